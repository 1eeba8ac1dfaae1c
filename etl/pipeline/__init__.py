"""What the commands do: load, rebuild, refresh and read the warehouse."""
