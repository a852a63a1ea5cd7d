"""WFDB records. docs/files.md says why no library reads them here."""
