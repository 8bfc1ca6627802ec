// Small behaviours that every page shares.

// A form is sent once, however often its button is clicked. If the page stays, it can be sent again later.
const RESEND_AFTER_MS = 5000;
const sentAt = new Map();
window.addEventListener("pageshow", () => sentAt.clear());

document.addEventListener("submit", (event) => {
  const form = event.target;
  const question = form.dataset.confirm;
  if (Date.now() - sentAt.get(form) < RESEND_AFTER_MS || (question && !window.confirm(question))) event.preventDefault();
  if (!event.defaultPrevented && form.getAttribute("method") === "post") sentAt.set(form, Date.now());
});

for (const select of document.querySelectorAll("select[data-browser-zone]")) {
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  // Browsers still give some zones by a former name, which the server may not list.
  const sameZone = (name) => {
    try {
      return Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions().timeZone === timeZone;
    } catch {
      return false;
    }
  };
  const names = [...select.options].map((option) => option.value);
  select.value = names.includes(timeZone) ? timeZone : (names.find(sameZone) ?? select.value);
}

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
document.addEventListener("htmx:beforeSwap", () => {
  unfolded = [...document.querySelectorAll("details[id][open]")].map((details) => details.id);
});
document.addEventListener("htmx:afterSwap", () => {
  for (const id of unfolded) document.getElementById(id)?.setAttribute("open", "");
});

// htmx shows nothing of a request that fails. The notice stays until one to the same address succeeds.
const failure = document.getElementById("request-failed");
const addressOf = ({ requestConfig }) => requestConfig.path.split("?")[0];
let failedAddress;

function explainFailure(status) {
  if (!status) return "The server could not be reached. Check your connection and try again.";
  if (status === 413) return "The file is larger than the server accepts. Split it.";
  if (status < 500) return `The server refused the request (error ${status}). Reload the page and try again.`;
  return `The server failed (error ${status}). Try again, and tell the site's administrator if it fails again.`;
}

function showFailure({ detail }) {
  if (!failure) return;
  const text = `${explainFailure(detail.xhr.status)} What this page shows may be out of date.`;
  if (failure.textContent !== text) failure.textContent = text;
  // A part that polls must not pull the page up each time.
  if (failure.hidden || detail.requestConfig.triggeringEvent) {
    failure.className = "notice error";
    failure.hidden = false;
    failure.scrollIntoView({ block: "nearest" });
    failedAddress = addressOf(detail);
  }
}

document.addEventListener("htmx:responseError", showFailure);
document.addEventListener("htmx:sendError", showFailure);
document.addEventListener("htmx:beforeOnLoad", ({ detail }) => {
  if (failure && detail.xhr.status < 400 && addressOf(detail) === failedAddress) failure.hidden = true;
});
