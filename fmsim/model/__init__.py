"""What a shop is: frozen, validated data, and what a seed makes of it."""
