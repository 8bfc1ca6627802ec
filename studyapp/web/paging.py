from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest

PAGE_SIZE = 50


def paged(request: HttpRequest, items: Any, size: int = PAGE_SIZE) -> Page[Any]:
    """Gives the page that the request asks for. Show it with studyapp/parts/pages.html."""
    return Paginator(items, size).get_page(request.GET.get("page"))


def query_text(request: HttpRequest, name: str) -> str:
    """A query parameter that is safe to hand to the database."""
    return request.GET.get(name, "").replace("\x00", "").strip()
