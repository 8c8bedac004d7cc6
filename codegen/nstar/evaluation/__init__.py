"""`Model.evaluate`: values with units, and arrays of them, put to the reference."""
