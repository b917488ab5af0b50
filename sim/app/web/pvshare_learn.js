// Learn: the leaders' income and the consumers' surplus, day after day.
import { DayPicker, Menu, autoplay } from "pvshare_controls";
import { Plot, line } from "pvshare_plot";

const Race = {
  components: { Plot },
  props: { title: String, name: String, chart: Object, days: Number, currency: String },
  template: `
    <section class="card">
      <h2>{{ title }}</h2>
      <Plot :x="[0, days]" :y="heights" x-label="day" :y-label="currency + ' a day'" :label="title" v-slot="s">
        <polyline v-for="(values, leader) in chart.lines" class="race" :class="leader"
                  :points="line(values.map((value, day) => [s.X(day + 1), s.Y(value)]))" />
        <line class="posted draft thin" :x1="s.left" :x2="s.right" :y1="s.Y(chart.equilibrium.at)"
              :y2="s.Y(chart.equilibrium.at)" />
      </Plot>
      <dl class="tiles">
        <div>
          <dt><i class="dashes"></i>equilibrium</dt>
          <dd><b :data-shows="name + '-equilibrium'">{{ chart.equilibrium.text }}</b></dd>
        </div>
        <div v-for="(value, leader) in chart.recent">
          <dt><i :class="leader"></i>{{ leader }}</dt>
          <dd><b :data-shows="name + '-' + leader">{{ value }}</b></dd>
        </div>
      </dl>
    </section>`,
  computed: {
    heights() {
      const all = [this.chart.equilibrium.at, ...Object.values(this.chart.lines).flat()];
      return [Math.min(0, ...all), 1.1 * Math.max(...all)];
    },
  },
  methods: { line },
};

export const Learn = {
  components: { DayPicker, Choice: Menu, Race },
  mixins: [autoplay],
  props: { scene: Object, setup: Object },
  template: `
    <div class="bar">
      <DayPicker :scene="scene" :setup="setup" />
      <Choice class="inline" name="follower" label="Followers" :scene="scene" :setup="setup" />
      <template v-if="scene.days">
        <b class="last">Day <span data-shows="day">{{ scene.day }}</span> of {{ scene.days }}</b>
        <button @click="running = false; send('forget')">Start over</button>
        <button class="main" :disabled="isDone" @click="running = !running">{{ running ? "Pause" : "Run" }}</button>
      </template>
    </div>
    <p class="sentence">{{ scene.sentence }}</p>
    <main v-if="scene.days" class="halves">
      <Race title="The coalition's gain over exporting" name="income" :chart="scene.income"
            :days="scene.days" :currency="setup.currency" />
      <Race title="Consumer surplus under each leader" name="surplus" :chart="scene.surplus"
            :days="scene.days" :currency="setup.currency" />
    </main>
    <p v-if="scene.days" class="key">{{ scene.key }}</p>`,
  computed: {
    isDone() {
      return this.scene.day === this.scene.days;
    },
    // The first days teach most, so they go by slowly.
    pause() {
      return this.scene.day < 10 ? 200 : 20;
    },
  },
  methods: {
    tick() {
      this.send("learn");
    },
  },
};
