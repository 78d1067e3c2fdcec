"""The specification of the serial core, with a monitor for each link from `rx` onwards."""
