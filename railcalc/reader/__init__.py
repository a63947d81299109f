"""The one reader of tables, for every file that users bring."""
