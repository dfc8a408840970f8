"""One table, from bytes to cells, and from cells to a part of an Assessment."""
