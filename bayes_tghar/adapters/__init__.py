"""The models as forecasters of other libraries. Each module needs the extra of its name."""
