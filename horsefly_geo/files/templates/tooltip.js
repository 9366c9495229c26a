(feature, layer) => {
  if (feature.properties.tooltip) layer.bindTooltip(feature.properties.tooltip, { sticky: true });
}
