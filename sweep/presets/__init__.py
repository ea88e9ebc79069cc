"""Ready specs, one TOML file each."""
