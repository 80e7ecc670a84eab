// Uses the report of examples/tiny.yaml as a reader would, and leaves the outcome on the body.
(async () => {
  const one = (selector) => document.querySelector(selector);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const shown = (selector) => all(selector).filter((item) => !item.hidden);
  const expect = (holds, what) => { if (!holds) throw new Error(what); };
  const type = (input, text) => { input.value = text; input.dispatchEvent(new Event("input")); };
  try {
    const track = () => all(".row[data-link]").find((row) => row.textContent.startsWith("adc-")).querySelector(".track");
    const drawing = () => [...track().querySelectorAll("path")].map((path) => path.getAttribute("d")).join();
    // The page draws a row once it has come into sight, which takes a real frame however fast the virtual time runs.
    let isInSight = false;
    new IntersectionObserver(() => { isInSight = true; }).observe(track());
    while (!isInSight) await new Promise((resolve) => setTimeout(resolve, 4));
    const [whole, wholeView] = [drawing(), one("#view").textContent];
    one("#zoom-in").click();
    expect(one("#view").textContent === "0ms to 1.6ms of 4ms" && drawing() !== whole, "zoom in");
    one("#zoom-all").click();
    expect(one("#view").textContent === wholeView, "zoom out");

    one("#vls tbody tr").click();
    expect(all(".row.picked").length === 4 && all(".cable.picked").length === 8, "a VL is picked hop by hop and on the map");
    expect(one("#selection").textContent.includes("air data (id 100)") && one("#view").textContent !== wholeView, "its details");
    const cell = Number(track().querySelector(".pick").getAttribute("d").match(/\d+/)[0]);
    const box = track().getBoundingClientRect();
    const pointer = { bubbles: true, clientX: box.left + ((cell + 5) / 2000) * box.width, clientY: box.top + 4 };
    track().dispatchEvent(new PointerEvent("pointermove", pointer));
    expect(!one("#tip").hidden && one("#tip").textContent.includes("period 2ms"), "hover");
    one("#selection button").click();
    expect(all(".picked").length === 0, "clear");
    track().dispatchEvent(new MouseEvent("click", pointer));
    expect(all("#vls tr.picked").length === 1 && all("#routes tr.picked").length === 2, "a click on a frame picks its VL");
    all("#vls tbody tr")[1].click();
    expect(one("#selection").textContent.includes("<img") && !window.hacked && !one("img"), "names stay text");

    const isShown = () => getComputedStyle(one(".details")).display !== "none";
    expect(!isShown() && (one("#details").click(), isShown()), "ports and speeds on request");
    type(one("#vls input"), "FLIGHT 512");
    expect(shown("#vls tbody tr").length === 1, "filter VLs");
    type(one("#link-filter"), "adc");
    expect(shown(".row[data-link]").length === 2, "filter links");
    const sizes = () => all("#vls tbody tr").map((row) => row.children[5].textContent).join();
    all("#vls th")[5].click();
    expect(sizes() === "64,128,512", "sort up");
    all("#vls th")[5].click();
    expect(sizes() === "512,128,64", "sort down");
    document.body.dataset.outcome = "passed";
  } catch (error) {
    document.body.dataset.outcome = `failed: ${error.message}`;
  }
})();
