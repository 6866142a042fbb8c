"""The logs of portable analysers and automatic chambers, and the field sheets that go with them."""
