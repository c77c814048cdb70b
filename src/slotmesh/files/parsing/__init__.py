"""From bytes to a typed table: decoding, delimited text, workbooks, headers, numerals, XML and JSON."""
