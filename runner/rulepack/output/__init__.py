"""What people and other programs read: the console, the page, JUnit, scripts and Python's results."""
