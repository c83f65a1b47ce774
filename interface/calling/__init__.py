"""The machinery of a call: its table, its decorator and the reading of its arguments."""
