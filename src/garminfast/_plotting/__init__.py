"""Pictures of tables, drawn with matplotlib. Large tables are reduced to what pixels can show."""
