// The root: it sends actions to the server one at a time, and shows the scene that comes back.
import { Learn } from "pvshare_learn";
import { Bid, Lead } from "pvshare_play";
import { Watch } from "pvshare_watch";

const PATIENCE_MS = 15000; // after this an action counts as lost with its connection

export default {
  props: { reply: String },
  template: `
    <div class="board" :style="colours" :aria-busy="waiting || !scene">
      <header>
        <h1><b>pvshare</b> <span>{{ setup?.name }}</span></h1>
        <nav v-if="scene" aria-label="Views">
          <button v-for="(view, name) in views" :aria-pressed="isShown(view)"
                  @click="send('view', view)">{{ name }}</button>
        </nav>
      </header>
      <p v-if="error" class="error" role="alert">{{ error }}</p>
      <component v-if="scene" :is="page" :scene="scene" :setup="setup" />
      <p v-else class="empty">Setting up the market…</p>
    </div>`,
  data: () => ({ scene: null, setup: null, error: "", waiting: false, lastPlay: "lead" }),
  provide() {
    return { send: this.send, link: this };
  },
  computed: {
    views() {
      return { Watch: "watch", Change: "change", Play: this.lastPlay, Learn: "learn" };
    },
    page() {
      return { watch: Watch, change: Watch, lead: Lead, bid: Bid, learn: Learn }[this.scene.view];
    },
    colours() {
      const entries = Object.entries(this.setup?.colours ?? {});
      return Object.fromEntries(entries.map(([name, colour]) => [`--${name}`, colour]));
    },
  },
  created() {
    Object.assign(this, { queue: [], turn: 0 });
  },
  mounted() {
    this.send("view", "watch");
  },
  watch: {
    reply(text) {
      const { turn, error, setup, ...scene } = JSON.parse(text);
      if (setup) this.setup = Object.freeze(setup);
      this.error = error ?? "";
      if (!error) this.scene = Object.freeze(scene);
      if (["lead", "bid"].includes(scene.view)) this.lastPlay = scene.view;
      if (turn === this.turn) this.next();
    },
  },
  methods: {
    isShown(view) {
      return this.scene.view === view;
    },
    // With `latest`, a dragged slider sends only where it has got to.
    send(action, value = null, latest = false) {
      if (latest && this.queue.at(-1)?.action === action) this.queue.pop();
      this.queue.push({ action, value });
      if (!this.waiting) this.next();
    },
    next() {
      clearTimeout(this.watchdog);
      this.waiting = this.queue.length > 0;
      if (!this.waiting) return;
      this.$emit("act", { ...this.queue.shift(), turn: ++this.turn });
      this.watchdog = setTimeout(this.next, PATIENCE_MS);
    },
  },
};
