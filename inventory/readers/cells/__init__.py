"""Bytes to sheets of raw cells. Each module reads one kind of file, and `opening` picks among them."""
