// The fields that depend on a choice, local times, and progress for long work. Every page works without this file.
"use strict";

function showFieldsFor(choice) {
  for (const part of document.querySelectorAll("[data-for]")) part.hidden = !part.dataset.for.split(" ").includes(choice.value);
}

const busy = document.getElementById("busy");
let ticking;

// Shows the server's current step for a request, and returns the address to send that request to.
function watch(address) {
  const job = Math.random().toString(36).slice(2);
  const started = Date.now();
  clearInterval(ticking);
  ticking = setInterval(async () => {
    busy.hidden = false;
    const reply = busy.dataset.url ? await fetch(busy.dataset.url.replace("JOB", job)).then((r) => r.json()).catch(() => ({})) : {};
    busy.querySelector("span").textContent = `${reply.step || busy.dataset.text} (${Math.round((Date.now() - started) / 1000)} s)`;
  }, 700);
  const url = new URL(address, location.href);
  url.searchParams.set("job", job);
  return url;
}

function rest() {
  clearInterval(ticking);
  busy.hidden = true;
}

async function download(link) {
  try {
    const reply = await fetch(watch(link.href));
    if (!reply.ok || reply.redirected) throw new Error(reply.statusText);
    const href = URL.createObjectURL(await reply.blob());
    Object.assign(document.createElement("a"), { href, download: link.download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  } catch {
    location.href = link.href; // the page there says what went wrong
  }
  rest();
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey || link.hash || link.protocol === "data:" || link.closest("#map")) return;
  if (link.hasAttribute("download")) {
    event.preventDefault();
    download(link);
  } else if (!link.hasAttribute("data-file")) {
    watch(link.href);
  }
});
document.addEventListener("submit", (event) => {
  const form = event.target;
  const question = event.submitter?.dataset.confirm;
  if (event.defaultPrevented) return;
  if (question && !confirm(question)) event.preventDefault();
  else if (form.method === "post" && !event.submitter?.hasAttribute("data-file")) form.action = watch(form.getAttribute("action") || location.href);
});
addEventListener("pageshow", rest);

for (const time of document.querySelectorAll("time[datetime]")) {
  const style = { day: "2-digit", month: "2-digit", year: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
  time.textContent = new Date(time.dateTime).toLocaleString(document.documentElement.lang === "es" ? "es-ES" : "sv-SE", style).replace(",", "");
}
document.querySelectorAll("select[name=shape]").forEach((choice) => {
  showFieldsFor(choice);
  choice.addEventListener("change", () => showFieldsFor(choice));
});
