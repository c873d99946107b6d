"""Tables, however they were saved: as delimited text, or as a workbook."""
