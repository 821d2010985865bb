"""Days or blocks of records, from archives or from unmerged products."""
