// The build makes these modules for the project that it deploys. A function that does not import one does not carry it.

declare module 'sluicegate:project' {
  const project: import('./project.ts').Project;
  export default project;
}

declare module 'sluicegate:catalog' {
  const catalog: import('./pipeline/catalog.ts').Catalog;
  export default catalog;
}

declare module 'sluicegate:model' {
  const model: import('./compiler/model/model.ts').Model;
  export default model;
}
