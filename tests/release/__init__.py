"""What the release offers must keep working. `record.py` says how its record is made."""
