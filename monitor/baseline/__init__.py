"""What is normal for a boiler, and how far it is from that."""
