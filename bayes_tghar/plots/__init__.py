"""Pictures of plain arrays and tables. Each takes ``ax=``, returns the axes, and leaves showing to the caller."""
