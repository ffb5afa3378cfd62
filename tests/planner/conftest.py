import pytest


@pytest.fixture
def planners_start_warm():
    """These tests start their planners as the product does."""
