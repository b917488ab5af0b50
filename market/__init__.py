"""Economics, with no files: messages, pricing rules, the platform, settlement and revenue."""
