// From 960 to 991 px the theme shows the sidebar, but its button opens a dialog that only narrower screens display.
document.addEventListener("click", event => {
  if (event.target.closest(".primary-toggle") && matchMedia("(min-width: 960px) and (width < 992px)").matches) {
    event.stopPropagation();
    document.getElementById("pst-primary-sidebar").classList.toggle("pst-sidebar-hidden");
  }
}, true);

// A printed chapter has its folded proofs. Solutions stay as the reader left them.
let openedForPrint = [];
addEventListener("beforeprint", () => {
  openedForPrint = [...document.querySelectorAll("article section > details:not([open], .solution, .hide)")];
  openedForPrint.forEach(fold => { fold.open = true; });
});
addEventListener("afterprint", () => openedForPrint.forEach(fold => { fold.open = false; }));
