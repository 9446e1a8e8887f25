"""The containers that tables arrive in: text, workbooks, web pages and ZIP archives."""
