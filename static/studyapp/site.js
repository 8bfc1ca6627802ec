// Small behaviours that every page shares.

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !window.confirm(question)) event.preventDefault();
});

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-back]")) history.back();
});

// A name typed in one row is offered in the others, so that classes are spelt alike.
document.addEventListener("change", (event) => {
  const list = document.getElementById(event.target.dataset.suggests);
  if (!list) return;
  const typed = [...document.querySelectorAll(`[data-suggests="${list.id}"]`)].map((input) => input.value.trim());
  list.replaceChildren(...[...new Set(typed)].filter(Boolean).map((name) => new Option("", name)));
});

// A part of a page that is redrawn keeps its unfolded sections unfolded.
let unfolded = [];
document.addEventListener("htmx:beforeSwap", (event) => {
  const answered = new URL(event.detail.xhr.responseURL, location.href);
  if (answered.pathname === "/login/") {
    // The login has expired: the login page belongs in the window, not inside this page.
    event.preventDefault();
    location.reload();
  }
  unfolded = [...document.querySelectorAll("details[id][open]")].map((details) => details.id);
});
document.addEventListener("htmx:afterSwap", () => {
  for (const id of unfolded) document.getElementById(id)?.setAttribute("open", "");
});
