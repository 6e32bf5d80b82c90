"""What each kind of plan has in store for a unit, and when the outages let that be done."""
