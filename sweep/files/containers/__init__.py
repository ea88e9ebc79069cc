"""What holds a graph file or a table: compression, archives, workbooks and Parquet. All stays in memory."""
