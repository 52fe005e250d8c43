"""The regular expressions of XML Schema and XPath, for SPARQL, the built-ins of SWRL and pattern facets."""
