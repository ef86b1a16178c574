// A dashboard as JSON, in Grafana's own types, with the options that belong to each kind of panel.
import type { Dashboard, FieldConfig, GraphFieldConfig, Panel, RowPanel } from "@grafana/schema";
import type * as stat from "@grafana/schema/dist/esm/raw/composable/stat/panelcfg/x/StatPanelCfg_types.gen";
import type * as timeseries from "@grafana/schema/dist/esm/raw/composable/timeseries/panelcfg/x/TimeSeriesPanelCfg_types.gen";

// JSON holds an enum's value, where TypeScript wants its member.
type Json<T> = T extends string ? `${T}` : T extends object ? { [Key in keyof T]: Json<T[Key]> } : T;

// Grafana fills in the options that a panel leaves out.
type PanelOf<Kind, Options, Custom> = Omit<Panel, "type" | "options" | "fieldConfig"> & {
  type: Kind;
  options: Partial<Options>;
  fieldConfig: { defaults: Omit<FieldConfig, "custom"> & { custom?: Custom }; overrides: [] };
};

export type DashboardJson = Json<
  Omit<Dashboard, "panels"> & {
    panels: (RowPanel | PanelOf<"stat", stat.Options, never> | PanelOf<"timeseries", timeseries.Options, GraphFieldConfig>)[];
  }
>;
