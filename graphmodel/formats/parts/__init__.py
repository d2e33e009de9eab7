"""Tables as people save them, in CSV, TSV or xlsx, and the components in one."""
