"""The built-ins of SWRL, after section 8 of its W3C submission and the XPath functions that it cites."""
