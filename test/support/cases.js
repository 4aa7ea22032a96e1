/** How many cases a property test draws: `usual`, scaled by ELP_PROPERTY_CASES over its default of 600. */
const propertyCases = (usual) => Math.ceil((usual * Number(process.env.ELP_PROPERTY_CASES ?? 600)) / 600);

module.exports = { propertyCases };
