"""Tables in other libraries' memory: pandas, Arrow and Dask."""
