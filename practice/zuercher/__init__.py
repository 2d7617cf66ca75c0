"""A practice site that talks like a Zuercher jail portal."""
