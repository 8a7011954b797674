# The sizes in sizes/quick, which check that a study runs. The tests use them.
{}
