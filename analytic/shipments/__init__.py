"""What the models with one buyer and n equal shipments a lot have in common."""
