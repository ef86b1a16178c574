// Follows the daemon. It answers at once when there is news, and every two seconds otherwise.

import { read, Refusal } from "./api.js";
import { takeNews, update } from "./store.js";

const SILENCE_MS = 6000;
const PATIENCE_MS = 30_000;
const BREATH_MS = 200; // so that a storm of events makes a few redraws a second
const RETRY_MS = 1000;

const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

export async function follow() {
  const day = new URLSearchParams(location.search).get("day");
  let since = "";
  for (;;) {
    // A slow answer is still awaited, but the page stops calling itself live.
    const silence = setTimeout(() => update({ lost: "The daemon does not answer" }), SILENCE_MS);
    try {
      const news = await read("news", { day, since }, { patience: PATIENCE_MS });
      takeNews(news);
      since = news.edition;
    } catch (error) {
      update({ lost: error instanceof Refusal ? `No data: ${error.message}` : "No connection to the daemon" });
      console.warn(error);
      await pause(RETRY_MS);
    }
    clearTimeout(silence);
    await pause(BREATH_MS);
  }
}
