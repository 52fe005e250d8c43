"""Scale-out on Dask. The facts stay in shards on the workers, which run the same logic as one machine does."""
