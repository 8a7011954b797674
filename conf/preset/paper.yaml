# The sizes in sizes/paper, for the studies that usually run below the paper's size.
{}
