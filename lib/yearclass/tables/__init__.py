"""Tables and sentences about results, one module to a subject. They only format."""
