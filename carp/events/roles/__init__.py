"""Which column plays which role. `decide` decides; the other modules gather its evidence."""
