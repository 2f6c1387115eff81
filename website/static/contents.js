// On a phone the theme opens a page's contents over the text, and leaves them open after a jump.

document.querySelector(".toc-drawer")?.addEventListener("click", ({ target }) => {
  const toggle = document.getElementById("__toc");
  if (target instanceof Element && target.closest("a") && toggle instanceof HTMLInputElement) {
    toggle.checked = false;
  }
});
