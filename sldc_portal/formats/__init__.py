"""File readers, and the one CSV and XLSX writer. No Django."""
