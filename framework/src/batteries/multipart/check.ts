// Asks the server whether it would take a form's files. Browsers run this file, so it has no annotations.
const checks = new WeakMap();

async function check(event = new Event("")) {
  const form = event.target instanceof HTMLInputElement && event.target.type === "file" ? event.target.form : event.target;
  if (!(form instanceof HTMLFormElement)) return;
  checks.set(form, event);
  const inputs = [...form.elements].flatMap((input) => (input instanceof HTMLInputElement && input.type === "file" ? input : []));
  for (const input of inputs) input.setCustomValidity("");

  const sent = inputs.filter((input) => input.name && !input.matches(":disabled"));
  const chosen = sent.flatMap((input) => [...(input.files ?? [])].map((file) => ({ input, file })));
  const action = new URL(form.getAttribute("hx-post") ?? form.getAttribute("action") ?? "", document.baseURI);
  if (event.type === "reset" || chosen.length === 0 || action.origin !== location.origin) return;
  const body = JSON.stringify([action.pathname, chosen.map(({ file }) => [file.name, file.size])]);
  const refusal = await fetch(import.meta.url, { method: "POST", headers: { "content-type": "application/json" }, body })
    .then((response) => (response.ok ? response.json() : null))
    // Without an answer the form can be sent, and its route decides.
    .catch(() => null);
  if (!refusal || checks.get(form) !== event) return;
  chosen[refusal.file].input.setCustomValidity(refusal.message);
  chosen[refusal.file].input.reportValidity();
}

addEventListener("change", check, { capture: true });
addEventListener("reset", check, { capture: true });

export {};
