# Each study at the size in its own file, which the docs report.
{}
