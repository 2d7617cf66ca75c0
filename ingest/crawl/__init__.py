"""The parts of a crawl that the worker and queue_control put together."""
