// The report: results that were computed when it was written.

function showCase() {
  const { result, scenes } = DATA.cases[offer("case", DATA.cases.map(({ name }) => name))];
  showResult(result);
  showScenes(scenes, { now: true });
}

byId("case").addEventListener("change", showCase);
showComments(DATA.comments);
showCase();
