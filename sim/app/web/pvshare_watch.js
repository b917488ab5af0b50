// Watch, and Change, which is Watch with the settings in view.
import { Clock, DayPicker, Menu, Slider, autoplay } from "pvshare_controls";
import { PANELS } from "pvshare_panels";
import { Shares, Staircase } from "pvshare_staircase";

export const Watch = {
  components: { Clock, DayPicker, Choice: Menu, Slider, Shares, Staircase },
  mixins: [autoplay],
  props: { scene: Object, setup: Object },
  template: `
    <div class="bar">
      <DayPicker :scene="scene" :setup="setup" />
      <Clock :scene="scene" />
      <template v-if="scene.view === 'watch'">
        <button :disabled="scene.step === 0" @click="by('back')">Back</button>
        <button :disabled="isDone" @click="by('message')">Next message</button>
        <button :disabled="isDone" @click="by('step')">Next {{ setup.step_name }}</button>
        <button class="main" @click="toggle">{{ running ? "Pause" : "Run" }}</button>
      </template>
      <button v-else @click="send('reset')">Reset</button>
    </div>
    <div v-if="scene.view === 'change'" class="settings">
      <Slider v-for="(range, name) in setup.sliders" :key="name" :range="range"
              :value="scene.choices[name]" @pick="send(name, $event, true)" />
      <Choice name="rule" label="Rule" :scene="scene" :setup="setup" />
      <Choice v-if="scene.has_leader" name="leader" label="Leader" :scene="scene" :setup="setup" />
      <Choice name="follower" label="Followers" :scene="scene" :setup="setup" />
      <Choice v-if="scene.battery" name="battery" label="Battery strategy" :scene="scene" :setup="setup" />
      <Choice v-if="setup.menus.flex" name="flex" label="Flexible loads" :scene="scene" :setup="setup" />
    </div>
    <p class="sentence" aria-live="polite">{{ scene.sentence }}</p>
    <main>
      <section class="card">
        <Staircase v-if="scene.market" :market="scene.market" :currency="setup.currency" />
        <component v-else :is="panels().Day" :scene="scene" :setup="setup" />
        <p v-if="scene.market?.bids" class="key">The dashed stairs are the bids, the solid ones the true WTPs.</p>
        <Shares :shares="scene.shares" :unit="setup.currency + '/h'" />
      </section>
      <section class="card">
        <nav aria-label="Details">
          <button v-for="name in names" :aria-pressed="name === panel" @click="chosen[scene.view] = name"
            >{{ name }}</button>
        </nav>
        <component :is="panels()[panel]" :scene="scene" :setup="setup" />
      </section>
    </main>
    <p v-if="setup.note && scene.view === 'watch'" class="key">{{ setup.note }}</p>`,
  data: () => ({ chosen: { watch: "Revenue", change: "Day" } }),
  computed: {
    // With no market there is no revenue curve, and the day takes the staircase's place.
    names() {
      const names = this.scene.market ? ["Messages", "Revenue", "Feeder", "Day"] : ["Messages", "Feeder"];
      return this.scene.battery ? [...names, "Battery"] : names;
    },
    panel() {
      const name = this.chosen[this.scene.view];
      return this.names.includes(name) ? name : this.scene.market ? "Day" : "Feeder";
    },
    isDone() {
      return this.scene.is_over && this.scene.step === this.scene.times.length - 1;
    },
    // Hurry through the night.
    pause() {
      return (this.scene.has_surplus ? 36000 : 6000) / this.scene.times.length;
    },
  },
  watch: {
    "scene.view"() {
      this.running = false;
    },
    "scene.battery"(now, before) {
      if (now && !before) this.chosen = { watch: "Battery", change: "Battery" };
    },
  },
  methods: {
    panels: () => PANELS,
    by(action) {
      this.running = false;
      if (action === "message") this.chosen.watch = "Messages";
      this.send(action);
    },
    toggle() {
      if (!this.running && this.isDone) this.send("go", 0);
      this.running = !this.running;
    },
    tick() {
      this.send("step");
    },
  },
};
