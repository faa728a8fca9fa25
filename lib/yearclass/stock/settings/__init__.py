"""The sections of a params file that steer analyses, advice and the report."""
