"""What leaves the product: tables, settings files and reports."""
