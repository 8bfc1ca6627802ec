"""The REST API. Each module has the serializers, the views and the routes of one resource."""
