mesh: {cells: [4, 1, 1], cell_size: [3e-9, 3e-9, 3e-9]}
material: {Ms: 8e5}
regions: [{name: end, where: x > 9e-9}]
demag: false
