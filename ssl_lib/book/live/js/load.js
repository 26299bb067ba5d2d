// A page opened from a file may not fetch modules, so they travel in it and load from Blobs.
// This file alone is pasted in as it stands, and so it imports nothing.

/**
 * Import the last of these modules. Each lists its imports, as places earlier in the list.
 * @param {{ source: string, imports: Record<string, number> }[]} modules
 * @param {string} style
 */
// biome-ignore lint/correctness/noUnusedVariables: _figure.py appends the call
function load(modules, style) {
  const sheet = document.getElementById("live-style") ?? document.createElement("style");
  document.head.append(Object.assign(sheet, { id: "live-style", textContent: style }));
  const urls = [];
  for (let { source, imports } of modules) {
    for (const [name, at] of Object.entries(imports)) {
      source = source.replaceAll(`from "${name}"`, `from "${urls[at]}"`);
    }
    urls.push(URL.createObjectURL(new Blob([source], { type: "text/javascript" })));
  }
  return import(urls[urls.length - 1]);
}
