"""The buttons that turn a table or an analyser's files into a season's sheets."""
