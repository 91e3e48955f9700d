// The public API, which is all that the console uses.

let asking = null;

function askForKey(reason) {
  const dialog = document.querySelector("dialog");
  asking ??= new Promise((resolve) => {
    dialog.querySelector("#why").textContent = sessionStorage.key ? reason : "It is kept until this tab is closed.";
    dialog.returnValue = "";
    dialog.onclose = () => {
      const input = dialog.querySelector("input");
      // A header holds only plain ASCII.
      if (dialog.returnValue) sessionStorage.key = input.value.replace(/[^ -~]/g, "").trim();
      input.value = "";
      asking = null;
      resolve(Boolean(dialog.returnValue));
    };
    dialog.showModal();
  });
  return asking;
}

async function send(method, path, { query = {}, json, file } = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== null && value !== "");
  const headers = { ...(json && { "Content-Type": "application/json" }) };
  if (sessionStorage.key) headers.Authorization = `Bearer ${sessionStorage.key}`;
  const request = { method, headers, body: file ?? JSON.stringify(json) };
  const response = await fetch(`v1/${path}?${new URLSearchParams(given)}`, request).catch(() => {
    throw new Error("The service does not answer. Is it still running?");
  });
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({ detail: `The service answered ${response.status}.` }));
  if (response.status === 401 && (await askForKey(detail))) return send(method, path, { query, json, file });
  if (response.status === 403) delete sessionStorage.key; // so that a stronger one is asked for
  throw Object.assign(new Error(detail[0].toUpperCase() + detail.slice(1)), { status: response.status });
}

export const get = async (path, query) => (await send("GET", path, { query })).json();
export const post = async (path, parts) => (await send("POST", path, parts)).json();
export const put = async (path, json) => (await send("PUT", path, { json })).json();

export async function every(path, query = {}) {
  const { items, next } = await get(path, { limit: 10000, ...query });
  return next ? items.concat(await every(path, { ...query, cursor: next })) : items;
}

/** Saves the answer as a file, and returns its headers. */
export async function download(method, path, parts, stem) {
  const response = await send(method, path, parts);
  const extension = response.headers.get("Content-Disposition").match(/\.(\w+)"/)[1];
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: `${stem.replace(/[^\w-]+/g, "_")}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
  return response.headers;
}
