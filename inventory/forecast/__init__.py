"""What a plantation is expected to hold, from models of whole stands."""
