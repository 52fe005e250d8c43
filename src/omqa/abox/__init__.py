"""The facts as every engine takes them: with their literals in data ranges, and with equal individuals merged."""
