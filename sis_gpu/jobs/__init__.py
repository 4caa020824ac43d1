"""Running jobs: folders, the ledger of finished work, threads and Dask."""
