import gc


def pytest_collection_finish():
    """All that was imported lives to the end, and looking through it is a tenth of the run."""
    gc.freeze()
    gc.set_threshold(50_000)
