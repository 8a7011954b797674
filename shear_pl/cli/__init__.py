"""The shear command."""
