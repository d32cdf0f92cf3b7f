"""`photic check`: how a study is read, and all that is wrong with it."""
