"""What is made for people to read or audit: printable pages, charts, the workbook and the bundle."""
