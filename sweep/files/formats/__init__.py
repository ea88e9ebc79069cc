"""One reader for each file format. Each has `read(source) -> EdgeList`, and a test for its own content."""
