"""The server, the report and the page that they share."""
