// The read token, if the NSM wants one. It lasts as long as the tab, and never goes in a URL.

const KEY = "slicewise-read-token";

const form = document.getElementById("login");
const field = form.querySelector("input");

form.addEventListener("submit", (event) => {
  event.preventDefault();
  // A header cannot hold other characters, and no token has them.
  sessionStorage.setItem(KEY, field.value.trim().replace(/[^ -~]/g, "?"));
  form.reset();
});

export function credentials() {
  const token = sessionStorage.getItem(KEY);
  return token ? { Authorization: `Bearer ${token}` } : {};
}

export function askForToken(isNeeded) {
  form.hidden = !isNeeded;
}
